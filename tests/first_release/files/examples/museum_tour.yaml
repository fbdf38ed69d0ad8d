# A guided tour. Try it: robot-app sim examples/museum_tour.yaml --speed 1
version: 1
name: museum-tour
parameters:
  greeting: Welcome to the museum!
tree:
  - WaitForPerson
  - Say: "{greeting}"
  - IfThenElse:
      - Ask: Would you like a short tour?
      - Tour
      - SayPhrase: declined
  - ReleasePartner
subtrees:
  Tour:
    tree:
      - Show: {room: fossils, story: These ammonites swam in a warm sea.}
      - Show: {room: meteorite, story: This stone is older than the Earth.}
      - SayPhrase: goodbye
  Show:
    parameters:
      room:
      story:
    tree:
      - GuideTo: "{room}"
      - FacePartner
      - Say: "{story}"
