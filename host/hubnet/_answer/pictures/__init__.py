"""Maps and plots. They need matplotlib, which is imported only when one is drawn."""
