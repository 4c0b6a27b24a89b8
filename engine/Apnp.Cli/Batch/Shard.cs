using System.Globalization;

namespace Apnp.Cli.Batch;

/// <summary>
/// Every <see cref="Count"/>-th job of a sorted list, from <see cref="Index"/>: the same split on every node.
/// </summary>
internal sealed record Shard(int Index, int Count)
{
    public static Shard Of(int index, int count)
    {
        if (index < 0 || index >= count)
        {
            throw new InvalidOptionException($"--shard K/N needs K from 0 to N - 1, not {index}/{count}");
        }

        return new Shard(index, count);
    }

    /// <summary>
    /// The task's place in its job array, which may start anywhere and have a step. Outside one, the whole.
    /// </summary>
    public static Shard FromSlurm(Func<string, string?> environment)
    {
        int? Number(string name)
        {
            var text = environment("SLURM_ARRAY_TASK_" + name);
            return int.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value : null;
        }

        if (Number("ID") is not { } id)
        {
            return new Shard(0, 1);
        }

        var first = Number("MIN") ?? 0;
        var step = Math.Max(Number("STEP") ?? 1, 1);
        var count = Number("COUNT") ?? 0;
        var last = first + (count - 1) * step;
        var isInRange = id >= first && id <= last && (id - first) % step == 0;
        if (!isInRange || (Number("MAX") ?? last) != last)
        {
            throw new InvalidOptionException(
                "this Slurm job array is not an even range, so its tasks cannot find their parts; "
                    + "use --array=0-N, or give --shard K/N"
            );
        }

        return new Shard((id - first) / step, count);
    }

    public List<T> Select<T>(IEnumerable<T> sorted) => [.. sorted.Where((_, position) => position % Count == Index)];
}
