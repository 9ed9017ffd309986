"""The studies behind the tables and pictures of the manual."""
