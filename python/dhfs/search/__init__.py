"""What all algorithms share: the question, the budget, and the record of a front."""
