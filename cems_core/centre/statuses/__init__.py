"""The status reports of our own stations. A *sender* is one such station: one token, one audit log, several MNs.

senders     Issuing and revoking tokens.
taking      Storing a report.
histories   Following each sender's audit log from head to head.
latest      Each MN's newest report, for the pages.
watch       The alarms.
"""
