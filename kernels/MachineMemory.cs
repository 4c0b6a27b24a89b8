using System.Globalization;

namespace Apnp.Kernels;

/// <summary>
/// How much memory there is. The collector's limit binds only arrays, and may be far below the machine's.
/// </summary>
internal static class MachineMemory
{
    private const int UsualHighLoadPercent = 90;

    /// <summary>The machine's memory, or its container's if that is less. Native buffers may use all of it.</summary>
    public static long Bytes => GC.GetGCMemoryInfo().HighMemoryLoadThresholdBytes * 100 / HighLoadPercent;

    /// <summary>The most that managed arrays may take together.</summary>
    public static long HeapBytes => Math.Min(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, Bytes);

    /// <summary>The runtime measures the memory on every system, but tells only this share of it.</summary>
    private static long HighLoadPercent { get; } = ReadHighLoadPercent();

    private static long ReadHighLoadPercent()
    {
        var setting = GC.GetConfigurationVariables().GetValueOrDefault("GCHighMemPercent");
        var percent = Convert.ToInt64(setting, CultureInfo.InvariantCulture);
        return percent > 0 ? percent : UsualHighLoadPercent;
    }
}
