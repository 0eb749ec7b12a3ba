"""What the three pages and the HTML reports share: styles, charts and views."""
