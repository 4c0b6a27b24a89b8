using System.Runtime.InteropServices;
using Microsoft.ML.OnnxRuntime;

namespace Apnp.Interop;

/// <summary>The one way into ONNX Runtime, which uploads telemetry unless it is told not to before it loads.</summary>
internal static partial class OnnxEnvironment
{
    private static readonly Lazy<OrtEnv> Instance = new(Create);

    /// <summary>Loads ONNX Runtime, the first time.</summary>
    /// <exception cref="PlatformNotSupportedException">Its native library is missing.</exception>
    public static OrtEnv Start()
    {
        try
        {
            return Instance.Value;
        }
        catch (TypeInitializationException error)
        {
            throw new PlatformNotSupportedException(
                "ONNX Runtime's native library did not load. There is none for Intel Macs or musl, on Windows it needs "
                    + "the Visual C++ runtime, and a program must reference the package Apnp or Apnp.Cuda. "
                    + "The built-in methods run on the CPU without it, but not in 8-bit integers "
                    + $"({error.GetBaseException().Message})",
                error
            );
        }
    }

    /// <summary>On Unix, .NET's own setter does not reach native code.</summary>
    public static void SetNativeVariable(string name, string value)
    {
        Environment.SetEnvironmentVariable(name, value);
        if (!OperatingSystem.IsWindows() && SetEnv(name, value, overwrite: 1) != 0)
        {
            throw new InvalidOperationException($"{name} could not be set");
        }
    }

    private static OrtEnv Create()
    {
        SetNativeVariable("ORT_DISABLE_TELEMETRY", "1");

        // Errors come back as exceptions, so the log would only repeat them. A host that came first keeps its own.
        var quiet = new EnvironmentCreationOptions { logLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL };
        var environment = OrtEnv.IsCreated ? OrtEnv.Instance() : OrtEnv.CreateInstanceWithOptions(ref quiet);
        environment.DisableTelemetryEvents();
        return environment;
    }

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetEnv(string name, string value, int overwrite);
}
