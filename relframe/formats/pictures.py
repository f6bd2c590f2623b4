class Plotter:
    def __init__(self, p):
        pass

    def curves(self, *a):
        pass

    study = panels = curves
