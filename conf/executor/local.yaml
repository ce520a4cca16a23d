name: local
cores: null  # caps coordination.workers; null counts the cores that this cell may use
