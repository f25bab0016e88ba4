"""The life of a station that is to be kept, in which everything that can be stored is stored once."""
