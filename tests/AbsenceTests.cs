using Apnp.Tests.Cuda;

namespace Apnp.Tests;

/// <summary>
/// Tests whose device is absent are left out of a run. One of these is skipped in their place, with the reason.
/// </summary>
public class AbsenceTests
{
    [Test]
    public void TheKernelsAreTestedOn([Values(Backend.OpenCL, Backend.Cuda)] Backend backend)
    {
        SkipFor(Backends.WhyAbsent(backend));
        Assert.That(Backends.Open(backend), Is.Not.Null);
    }

    [Test]
    public void TheCudaPathIsTestedOnTheStandIn()
    {
        SkipFor(StandInLibrary.WhyAbsent);
        Assert.That(Path.Join(StandInLibrary.Folder, StandInLibrary.Driver), Does.Exist);
    }

    private static void SkipFor(string? reason)
    {
        if (reason is not null)
        {
            Assert.Ignore(reason);
        }
    }
}
