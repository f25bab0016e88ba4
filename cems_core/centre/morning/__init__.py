"""The morning page: how each stack stands, and the alarms and the daily summary that follow from that.

tallies       One stack's day, judged. Pure.
keeping       Keeps every stack's tallies, and brings them up to date before they are read.
rows          A row for each stack, worst first.
concerns      What is of concern in a row.
own_stations  What is of concern, and due, by the status report of one of our own stations.
listings      The rows' columns, and the daily summary as a document and as a message.
curves        One channel of one stack, for its chart and its table.
watching      The workers that find silences and exceedances.
sending       The worker that sends the daily summary.
"""
