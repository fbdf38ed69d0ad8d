# Patrols after closing time, and reports each person that it meets.
# Try it: robot-app sim examples/night_patrol_scenario.yaml --speed 2
version: 1
name: night-patrol
parameters:
  closes: "22:00"
  opens: "06:00"
  rounds: {default: 1, description: How often to go round.}
tree:
  - WaitUntil:
      - TimeIsBetween: {start: "{closes}", end: "{opens}"}
  - Parallel:
      name: patrol and watch
      success_count: 1 # the watch never ends, so the patrol's end is the end
      do:
        - Patrol: {rounds: "{rounds}"}
        - KeepRunningUntilFailure:
            - WaitForNewPerson: {near: "{room}"}
            - Report: Somebody is near the {room}.
            - Say: {text: The museum is closed. Please go to the exit., wait: false}
