"""What lc.NeuralNet and lc.Lstm share: Keras models, their optimisers, and training in a batch."""
