"""The exchangers of a network whose matches are given."""
