"""python -m robot_app is the robot-app command."""

from robot_app.cli.main import main

if __name__ == "__main__":
    main()
