"""What cameras add: faces, skin, motion and clothing. No picture is kept."""
