"""From the load of balancing authorities to counties and states that meet their annual targets."""
