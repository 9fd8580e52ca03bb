"""The slider engine (`engine`, `controls`), and a module of explorers for each lesson."""
