"""Making a run binding once both owners confirm it, and keeping the three services' records alike."""
