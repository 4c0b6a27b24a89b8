using Apnp.Priors;

namespace Apnp.Tests.Library;

/// <summary>What an unrolled model's metadata says of its steps.</summary>
public class ScheduleTests
{
    private const string Layers = """
        "layers": [{ "weights": [[0, 0, 0, 0]], "bias": [0] }, { "weights": [[0], [0], [0]], "bias": [0, 0, 0] }]
        """;

    /// <summary>A line's spread is its length over √12.</summary>
    [TestCase("", 21, false)]
    [TestCase("", 27, true)]
    [TestCase("\"far_spread\": 5,", 15, false)]
    [TestCase("\"far_spread\": 5,", 21, true)]
    public void TheStartIsRelaxedFromTheSpreadThatAModelStatesOrElseFrom7(string stated, double length, bool relaxes)
    {
        var schedule = LearnedSchedule.Read($$"""{ "luma": { {{stated}} {{Layers}} } }""", "luma", scale: 1);
        var start = schedule.Fill(noise: 2, Psf.Motion(length, 0), new Step[1]);
        Assert.That(start.RelaxesOutside, Is.EqualTo(relaxes));
    }
}
