"""What any theory gets for free: checked evaluation, results, studies, cut sets and bounds."""
