"""What engineers do with a model: size it, select it, calibrate it and join it into networks."""
