using System.Runtime.InteropServices;
using Apnp.Tests.Cuda;

namespace Apnp.Tests.Command;

/// <summary>ONNX Runtime must find its telemetry turned off when it loads.</summary>
public partial class TelemetryTests
{
    private const string Variable = "ORT_DISABLE_TELEMETRY";

    /// <summary>In a process of its own, since ONNX Runtime loads once, and CI sets the variable itself.</summary>
    [Test]
    [OnStandIn]
    public void TheEngineTurnsItOffInTheNativeEnvironment()
    {
        Assert.That(UnsetEnv(Variable), Is.Zero);
        using var engine = new Engine(new() { Device = Device.Cpu, OnnxRuntime = true });
        Scenes.Restore(Scenes.Sharp(16, 16), Psf.Disk(1), 2, engine: engine);
        Assert.That(Marshal.PtrToStringUTF8(GetEnv(Variable)), Is.EqualTo("1"));
    }

    [LibraryImport("libc", EntryPoint = "getenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint GetEnv(string name);

    [LibraryImport("libc", EntryPoint = "unsetenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int UnsetEnv(string name);
}
