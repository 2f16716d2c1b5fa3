"""The sections of a report, each as blocks that both the page and the LaTeX can set."""
