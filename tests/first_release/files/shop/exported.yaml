version: 1
name: welcome
parameters:
  greeting: Welcome to our shop!
tree:
  Sequence:
    - WaitForPerson
    - Say:
        text: '{greeting}'
    - Ask:
        question: Where may I take you?
        choices: garden;tools;paint
        answer: '{department}'
    - GuideTo:
        place: '{department}'
    - SayPhrase:
        phrase: goodbye
    - ReleasePartner
