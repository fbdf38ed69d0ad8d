# What the robot says, in English. {article}, {place} and {words} are filled in.
version: 1
language: en
phrases:
  offer: Hello! Can I help you find something?
  declined: No problem. Enjoy your shopping.
  ask: Which article are you looking for? I can also follow you.
  unknown_article: Sorry, I do not know '{words}'. Could you try another name?
  too_many: That is a long list. Please name a few articles at a time.
  follow_me: Please follow me to the {article}.
  waiting: I am waiting for you here.
  arrived: Here is the {article}, in {place}.
  this_way: Please follow me.
  here_we_are: Here we are.
  following: I will follow you.
  please_wait: I cannot keep up. Please wait for me.
  searching: I cannot see you. Please wait for me.
  unsure: I am not sure where you are. Please come and touch my screen.
  may_i_pass: Excuse me, may I pass?
  lost: I do not know where I am. Please push me a few metres along.
  battery_low: My battery is low. I am going to charge.
  sorry: Sorry, I cannot go on with this.
  goodbye: Goodbye!
