# What the robot says, in German. {article}, {place} and {words} are filled in.
version: 1
language: de
phrases:
  offer: Guten Tag! Kann ich Ihnen helfen, etwas zu finden?
  declined: Kein Problem. Viel Spaß beim Einkaufen.
  ask: Welchen Artikel suchen Sie? Ich kann Ihnen auch folgen.
  unknown_article: „{words}“ kenne ich leider nicht. Gibt es dafür einen anderen Namen?
  too_many: Das ist eine lange Liste. Bitte nennen Sie nur wenige Artikel auf einmal.
  follow_me: Bitte folgen Sie mir zum Artikel {article}.
  waiting: Ich warte hier auf Sie.
  arrived: Hier finden Sie den Artikel {article}, im Bereich {place}.
  this_way: Bitte folgen Sie mir.
  here_we_are: Wir sind da.
  following: Ich folge Ihnen.
  please_wait: Ich komme nicht hinterher. Bitte warten Sie auf mich.
  searching: Ich kann Sie nicht sehen. Bitte warten Sie auf mich.
  unsure: Ich bin nicht sicher, wo Sie sind. Bitte kommen Sie her und berühren Sie meinen Bildschirm.
  may_i_pass: Entschuldigung, darf ich bitte vorbei?
  lost: Ich weiß nicht, wo ich bin. Bitte schieben Sie mich ein paar Meter weiter.
  battery_low: Mein Akku ist fast leer. Ich fahre zum Laden.
  sorry: Tut mir leid, ich kann hier nicht weitermachen.
  goodbye: Auf Wiedersehen!
