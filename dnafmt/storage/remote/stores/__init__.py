"""Write to S3, Google Cloud Storage and Azure, which publish an upload only at its end."""
