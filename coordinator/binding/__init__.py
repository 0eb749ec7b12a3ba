"""Making a run binding once both owners have confirmed it, and repairing that record after a restore.

`follow_up` runs a two-phase commit with the two operators. `decisions` stores its outcome, with a receipt
from each operator. `reconciliation` compares the three services' lists of binding runs, which can differ
after one of them is restored from a backup.
"""
