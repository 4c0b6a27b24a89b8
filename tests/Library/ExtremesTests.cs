namespace Apnp.Tests.Library;

public class ExtremesTests
{
    [Test]
    public void OneOddValueShowsWhereverItLies(
        [Values(1, 7, 8, 37)] int length,
        [Values(-3, 3, float.NaN, float.PositiveInfinity)] float odd
    )
    {
        for (var place = 0; place < length; place++)
        {
            var values = new float[length];
            values[place] = odd;

            var extremes = Extremes.Of(values);

            Assert.That(extremes.Min, Is.EqualTo(values.Aggregate(MathF.Min)));
            Assert.That(extremes.Max, Is.EqualTo(values.Aggregate(MathF.Max)));
            Assert.That((extremes.AreFinite, extremes.AreZero), Is.EqualTo((float.IsFinite(odd), false)));
        }
    }
}
