# Greets whoever steps up to the robot, and takes them where they choose. 'robot-app nodes' lists all nodes.
version: 1
name: welcome
parameters: # change one for a run with --set greeting="Good morning!"
  greeting: Welcome to our shop!
tree:
  - WaitForPerson
  - Say: "{greeting}"
  - Ask:
      question: Where may I take you?
      choices: [garden, tools, paint]
      answer: "{department}"
  - GuideTo: "{department}"
  - SayPhrase: goodbye
  - ReleasePartner
