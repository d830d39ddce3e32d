"""Non-linear dynamics of one evenly sampled series. Never give these registered cycles."""
