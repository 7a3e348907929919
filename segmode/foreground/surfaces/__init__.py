"""What objects lie on: dishes, sheets and ruled paper."""
