"""Any input as clips with their walks, gains, fades and routing. Plain data, with no sound."""
