"""What a plant is taxed and judged by, worked out from its stored hours."""
