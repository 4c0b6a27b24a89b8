namespace Apnp.Tests.Library;

public class PsfTests
{
    [Test]
    public void AnEvenSizedPsfKeepsItsCentreAtHalfItsSize() =>
        Assert.That(
            Psf.FromWeights([1, 2, 3, 4], 2).Weights.ToArray(),
            Is.EqualTo(new[] { 0.1, 0.2, 0, 0.3, 0.4, 0, 0, 0, 0 }).Within(1e-7)
        );

    [Test]
    public void ALevelMotionIsABox()
    {
        var psf = Psf.Parse("motion:5,0");
        Assert.That((psf.Width, psf.Height), Is.EqualTo((5, 1)));
        Assert.That(psf.Weights.ToArray(), Is.All.EqualTo(0.2).Within(1e-7));
    }

    [TestCase("gaussian:1.5", 2.25, 2.25, 0)]
    [TestCase(" Gaussian: 3, 1, 0", 9, 1, 0)]
    [TestCase("gaussian:3,1,45", 5, 5, 4)]
    [TestCase("disk:6", 9.083, 9.083, 0)]
    [TestCase("motion:21,90", 0, 36.667, 0)]
    public void ASpecHasItsMoments(string spec, double across, double up, double risingToTheRight)
    {
        var psf = Psf.Parse(spec);
        double Moment(Func<int, int, double> term) =>
            Grid.Of(psf.Weights, psf.Width)
                .Dot(new(psf.Width, psf.Height, (i, j) => term(j - psf.Width / 2, psf.Height / 2 - i)));

        Assert.That(
            new[] { Moment((x, _) => x * x), Moment((_, y) => y * y), Moment((x, y) => x * y) },
            Is.EqualTo(new[] { across, up, risingToTheRight }).Within(0.03)
        );
        Assert.That(psf.Warnings, Is.Empty);
    }

    [Test]
    public void OffCentreWarnsOfAShift() =>
        Assert.That(
            Psf.FromWeights(
                    new Grid(25, 25, (i, j) => Math.Exp(-((i - 5) * (i - 5) + (j - 16) * (j - 16)) / 4.0)).Values,
                    25
                )
                .Warnings.Single(),
            Does.Contain("(4, -7)").And.Contain("shifted")
        );

    [Test]
    public void ABackgroundWarnsOfHalos() =>
        Assert.That(
            Psf.FromWeights(
                    new Grid(25, 25, (i, j) =>
                        0.05 + Math.Exp(-((i - 12) * (i - 12) + (j - 12) * (j - 12)) / 4.0)
                    ).Values,
                    25
                )
                .Warnings.Single(),
            Does.Contain("background").And.Contain("halos")
        );

    [Test]
    public void ABoxIsNoBackground() =>
        Assert.That(Psf.FromWeights(Enumerable.Repeat(1.0, 81).ToArray(), 9).Warnings, Is.Empty);
}
