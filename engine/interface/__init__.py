"""What a backend must provide, and the plans that it runs."""
