"""`rip view`: a local web page that shows a job's plates, from the whole sheet to single dots."""
