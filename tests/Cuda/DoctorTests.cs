using Apnp.Interop;

namespace Apnp.Tests.Cuda;

public class DoctorTests : InFolder
{
    [Test]
    public void IlgpuStillHasTheSetterThatMovesItsContext() =>
        Assert.That(SharedCudaContext.ContextSetter, Is.Not.Null);

    /// <summary>On a GPU this is the whole parity check.</summary>
    [Test]
    public void DoctorReportsEachDevice()
    {
        var report = Succeeds("doctor").Output;
        Assert.That(report, Does.Match(@"\ncpu .*: works").And.Contain("emulated: works"));
        Assert.That(
            report,
            CudaInstallation.HasHardware
                ? Does.Contain("cuda")
                : Does.Contain("cuda: not available").And.Contain("NVIDIA driver")
        );
    }
}
