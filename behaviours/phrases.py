"""Everything that the robot says."""

from enum import Enum


class Phrase(Enum):
    OFFER = "Hello! Can I help you find something?"
    DECLINED = "No problem. Enjoy your shopping."
    ASK = "Which article are you looking for? I can also follow you."
    UNKNOWN_ARTICLE = "Sorry, I do not know '{words}'. Could you try another name?"
    FOLLOW_ME = "Please follow me to the {article}."
    WAITING = "I am waiting for you here."
    ARRIVED = "Here is the {article}, in {place}."
    FOLLOWING = "I will follow you."
    SEARCHING = "I cannot see you. Please wait for me."
    SORRY = "Sorry, I cannot go on with this."
    GOODBYE = "Goodbye!"
