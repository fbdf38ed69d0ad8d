# The robot. With your own devices filled in: robot-app run mission.yaml --config robot.yaml
version: 1
# lasers:
#   main: {url: "rplidar:///dev/ttyUSB0"}
# base: kobuki:///dev/ttyUSB1
missions:
  cruise_speed: 0.7 # m/s
  guide_speed: 0.9 # m/s
