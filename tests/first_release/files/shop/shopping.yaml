version: 1
name: shopping
tree:
  Sequence:
    name: shopping
    do:
      - SensesBehind:
          name: senses behind?
      - KeepRunningUntilFailure:
          name: again and again
          do:
            - Sequence:
                name: one customer
                do:
                  - ReactiveFallback:
                      name: find customer
                      do:
                        - ForceFailure:
                            name: then fail
                            do:
                              - Sequence:
                                  name: recharge
                                  do:
                                    - NeedsCharging:
                                        name: battery low?
                                    - ReleasePartner:
                                        name: let them go
                                    - ForceSuccess:
                                        name: at best
                                        do:
                                          - Sequence:
                                              name: go home
                                              do:
                                                - SayPhrase:
                                                    name: say battery low
                                                    phrase: battery_low
                                                - ChooseHome:
                                                    name: choose home
                                                - GoToDestination:
                                                    name: drive home
                                    - WaitForCharge:
                                        name: wait for charge
                        - Sequence:
                            name: meet
                            do:
                              - NoticeCustomer:
                                  name: somebody wants help?
                              - Fallback:
                                  name: win or leave them
                                  do:
                                    - Sequence:
                                        name: make contact
                                        do:
                                          - ApproachPartner:
                                              name: approach
                                          - OfferHelp:
                                              name: offer help
                                    - ForceFailure:
                                        name: then fail
                                        do:
                                          - ReleasePartner:
                                              name: let them go
                        - LookCloser:
                            name: look closer
                        - KeepRunningUntilFailure:
                            name: again and again
                            do:
                              - Sequence:
                                  name: patrol stop
                                  do:
                                    - ChoosePatrolStop:
                                        name: choose next stop
                                    - ForceSuccess:
                                        name: at best
                                        do:
                                          - Sequence:
                                              name: visit
                                              do:
                                                - GoToDestination:
                                                    name: go there
                                                - Pause:
                                                    name: pause
                                    - CountPatrolStop:
                                        name: tick it off
                  - Fallback:
                      name: serve or apologise
                      do:
                        - Sequence:
                            name: serve
                            do:
                              - TakeRequest:
                                  name: take the request
                              - Fallback:
                                  name: guide or follow
                                  do:
                                    - ReactiveSequence:
                                        name: guide partner
                                        do:
                                          - DialogIs:
                                              name: dialog is guiding?
                                              stage: guiding
                                          - Sequence:
                                              name: tour
                                              do:
                                                - ExpectPartner:
                                                    name: partner is guided
                                                    role: guided
                                                - ReactiveFallback:
                                                    name: until done
                                                    do:
                                                      - AllArticlesShown:
                                                          name: all shown?
                                                      - KeepRunningUntilFailure:
                                                          name: again and again
                                                          do:
                                                            - Sequence:
                                                                name: show one
                                                                do:
                                                                  - ChooseNextArticle:
                                                                      name: choose next article
                                                                  - SayPhrase:
                                                                      name: say follow me
                                                                      phrase: follow_me
                                                                  - ReactiveSequence:
                                                                      name: lead or wait
                                                                      do:
                                                                        - Fallback:
                                                                            name: stay together
                                                                            do:
                                                                              - PartnerIsNear:
                                                                                  name: partner near?
                                                                              - WaitForPartner:
                                                                                  name: wait for them
                                                                        - LeadToDestination:
                                                                            name: lead the way
                                                                  - SayPhrase:
                                                                      name: say arrived
                                                                      phrase: arrived
                                                                  - Pause:
                                                                      name: pause
                                                                      seconds: '2'
                                                                  - TickArticleOff:
                                                                      name: tick the article off
                                    - ReactiveSequence:
                                        name: follow on request
                                        do:
                                          - DialogIs:
                                              name: dialog is following?
                                              stage: following
                                          - Sequence:
                                              name: follow partner
                                              do:
                                                - ExpectPartner:
                                                    name: partner is leading
                                                    role: leading
                                                - SayPhrase:
                                                    name: say following
                                                    phrase: following
                                                - KeepRunningUntilFailure:
                                                    name: again and again
                                                    do:
                                                      - Fallback:
                                                          name: follow or search
                                                          do:
                                                            - FollowPartner:
                                                                name: keep up
                                                            - SearchForPartner:
                                                                name: search
                        - DialogIs:
                            name: dialog is idle?
                            stage: idle
                        - SayPhrase:
                            name: say sorry
                            phrase: sorry
                  - SayPhrase:
                      name: say goodbye
                      phrase: goodbye
                  - ReleasePartner:
                      name: let them go
