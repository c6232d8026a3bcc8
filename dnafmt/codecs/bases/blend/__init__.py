"""`blend`: context mixing like `mix`, with copy experts that last longer and survive indels."""
