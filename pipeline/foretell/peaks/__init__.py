"""One target year over many weather years: peaks, planning peaks, heat waves and cold snaps."""
