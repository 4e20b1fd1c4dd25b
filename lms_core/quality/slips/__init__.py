"""Finds the one slip that explains a gross failure, and the value that was meant.

A gross error bends a network so far that the linear tests point at sound rows. So a small `piece`
of the network is adjusted many times in `trials`, and `leave_one_out` compares the trials that each
lack one suspect. `guesses` then looks for a common slip that would give the suspect's error.
"""
