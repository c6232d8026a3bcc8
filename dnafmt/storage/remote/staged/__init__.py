"""Objects that workers have left in a bucket: copying them into an upload, and clearing them."""
