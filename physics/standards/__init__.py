"""Hardware that can be bought: pipes, tubes, shells and their materials."""
