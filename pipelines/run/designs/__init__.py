"""The search for one exchanger's or one simulator's best designs."""
