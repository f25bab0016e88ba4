"""The centre: a second application, to which many stations report by HJ 212.

config      `centre.toml`.
store       The tables, their migrations, and all SQL.
centre      An open `Centre`. `Centre.stations` is the one gate to a station, and applies the user's plants.
factors     Which channel a factor code stands for.
admin       Admitting, refusing and editing stations; a user's plants; retention and restoring.
results     A station's reported results in the model's own types and units; `exporting` makes files of them.
statuses    Our own stations' status reports, their tokens, and the heads of their audit logs.
morning     How each stack stands, its alarms, and the daily summary.
demo        Thirty simulated stations.
receiving   Takes HJ 212, and acknowledges what it has stored.
runtime     What a `CentreWorker` is handed.
web         The pages. A module with a `router` in `web.routes` is found by itself.
service     Lists and starts the workers and jobs.

A further topic is a folder beside these. Its commands are a module of `cli.centre`.
"""
