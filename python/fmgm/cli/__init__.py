"""The command line. Each command reads, calls one public function and writes."""
