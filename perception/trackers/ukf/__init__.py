"""The tracker of Bellotto and Hu (2009), section III: leg patterns and faces in an unscented Kalman filter."""
