"""What editors ask for. Only `server` knows the protocol, and needs pygls."""
