"""From lidar points to clusters and hull fits."""
