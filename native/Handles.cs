using System.Collections.Concurrent;

namespace Apnp.Native;

/// <summary>
/// The objects that C holds. A handle is a number that is never used again, so a wrong or a stale one is an error and
/// not a crash.
/// </summary>
internal static class Handles
{
    private static readonly ConcurrentDictionary<nint, object> Objects = [];
    private static long last = 0x4150_0000_0000; // far from any small number that a caller might pass by mistake

    public static nint Add(object value)
    {
        var handle = (nint)Interlocked.Add(ref last, 16);
        Objects[handle] = value;
        return handle;
    }

    /// <param name="handle">From <see cref="Add"/>.</param>
    /// <param name="name">What an error calls the argument.</param>
    public static T Get<T>(nint handle, string name)
        where T : class =>
        Objects.GetValueOrDefault(handle) as T
        ?? throw new InvalidOptionException(
            $"the {name} is {(handle == 0 ? "null" : "a handle of another kind, or has been destroyed")}"
        );

    public static void Destroy(nint handle)
    {
        if (handle == 0)
        {
            return;
        }

        if (!Objects.TryRemove(handle, out var value))
        {
            throw new InvalidOptionException("the handle is none of this library's, or has been destroyed already");
        }

        // A token may still be in use by a call on another thread, and holds nothing that needs freeing.
        (value is CancellationTokenSource ? null : value as IDisposable)?.Dispose();
    }
}
