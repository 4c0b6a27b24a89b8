using Apnp.Kernels.Gpu;

namespace Apnp.Tests.Cuda;

public class DoctorTests : InFolder
{
    private const string WorkingCuda = @"\ncuda \(.*\): works";

    /// <summary>On a machine with a GPU this is the whole parity check, and fails unless CUDA works.</summary>
    [Test]
    public void DoctorReportsEachDevice()
    {
        var report = Succeeds("doctor").Output;
        Assert.That(report, Does.Match(@"\ncpu .*: works").And.Contain("emulated: works"));
        Assert.That(report, Backends.ExpectsCuda ? Does.Match(WorkingCuda) : Does.Contain("cuda: not available"));
        Assert.That(report.Contains("NVIDIA driver is missing"), Is.EqualTo(!CudaDriver.IsInstalled));
    }

    [Test]
    [OnStandIn]
    public void DoctorFailsOnAGpuThatGivesWrongNumbers()
    {
        var ran = Apnp("doctor");
        Assert.That(ran.Exit, Is.EqualTo(1));
        Assert.That(ran.Output, Does.Contain("cuda (stand-in): WRONG").And.Not.Match(WorkingCuda));
    }
}
