"""Days that do not go as planned: simulate them, and plan with slack for them."""
