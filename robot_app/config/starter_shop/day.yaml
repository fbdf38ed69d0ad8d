# A working day, with the opening hours and the charger of shop.yaml. 'robot-app nodes' lists all nodes.
version: 1
name: working-day
parameters:
  reserve: 0.1 # of a full charge, at which even a visit is broken off
tree:
  - SensesBehind
  - ReactiveFallback:
      - ForceFailure: # when lost: look round, and then call for help
          - IsLost
          - ReleasePartner
          - Relocalise
      - KeepRunningUntilFailure:
          - ReactiveFallback: # an earlier line interrupts a later one, until somebody accepts help
              - ForceFailure: [RestWhileClosed]
              - ForceFailure: [RechargeIfLow]
              - MeetCustomer
              - LookCloser
              - LookForLife
              - WatchLingerer
              - LookForCustomers # or, for the fixed round of shop.yaml: KeepRunningUntilFailure: [Patrol]
          - NoteWaitingSpot
          - Fallback:
              - ReactiveSequence:
                  - Inverter: [{BatteryIsLow: "{reserve}"}]
                  - ServeCustomer
              - SayPhrase: sorry
          - SayPhrase: goodbye
          - ReleasePartner
