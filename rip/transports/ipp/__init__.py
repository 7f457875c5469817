"""An IPP client (RFC 8011): asks a printer what it takes, sends it a job, and follows the job."""
