"""The centre's tables, and all its SQL. The journal, users and alarms are the station's tables, in `store`."""
