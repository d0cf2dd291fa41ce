"""What gets solved: scenario files, generated and real instances, disturbance models."""
