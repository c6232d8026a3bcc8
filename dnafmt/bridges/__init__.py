"""An archive as other programs need it: a stream, a folder, a web server or exported files."""
