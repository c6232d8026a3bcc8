"""The conformance vectors of spec/vectors: a module for each part of the format."""
