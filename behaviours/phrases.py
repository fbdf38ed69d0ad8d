"""Everything that the robot says."""

from enum import Enum


class Phrase(Enum):
    OFFER = "Hello! Can I help you find something?"
    DECLINED = "No problem. Enjoy your shopping."
    ASK = "Which article are you looking for? I can also follow you."
    UNKNOWN_ARTICLE = "Sorry, I do not know '{words}'. Could you try another name?"
    TOO_MANY = "That is a long list. Please name a few articles at a time."
    FOLLOW_ME = "Please follow me to the {article}."
    WAITING = "I am waiting for you here."
    ARRIVED = "Here is the {article}, in {place}."
    FOLLOWING = "I will follow you."
    PLEASE_WAIT = "I cannot keep up. Please wait for me."
    SEARCHING = "I cannot see you. Please wait for me."
    UNSURE = "I am not sure where you are. Please come and touch my screen."
    MAY_I_PASS = "Excuse me, may I pass?"
    LOST = "I do not know where I am. Please push me a few metres along."
    BATTERY_LOW = "My battery is low. I am going to charge."
    SORRY = "Sorry, I cannot go on with this."
    GOODBYE = "Goodbye!"
