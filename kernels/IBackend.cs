using Apnp.Kernels.Simd;

namespace Apnp.Kernels;

/// <summary>Somewhere to run the kernels.</summary>
internal interface IBackend : IDisposable
{
    /// <summary>Whether the pointers that it hands out are ordinary memory.</summary>
    bool IsHost { get; }

    /// <summary>The threads for work on the host.</summary>
    Workers Workers { get; }

    /// <summary>Plans everything for one size of problem.</summary>
    Workspace Plan(Layout layout);

    /// <summary>Floats that start at zero.</summary>
    IDeviceMemory Allocate(long count);
}

/// <summary>An allocation whose address another library may be given.</summary>
internal interface IDeviceMemory : IDisposable
{
    nint Address { get; }
}
