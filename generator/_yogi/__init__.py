"""The method of Teijeiro, Behnoudfar, Taylor, Pardo and Calo, which is our baseline."""
