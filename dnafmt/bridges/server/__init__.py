"""A catalog over HTTP, with ranges and GA4GH refget. It needs aiohttp."""
