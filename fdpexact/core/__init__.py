"""What every other part builds on: numbers, validated input, results and errors."""
