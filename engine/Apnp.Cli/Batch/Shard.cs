using System.Globalization;

namespace Apnp.Cli.Batch;

/// <summary>Every <see cref="Count"/>-th job of a sorted list, from <see cref="Index"/>: the same split on every node.</summary>
internal readonly record struct Shard(int Index, int Count)
{
    public static Shard Of(int index, int count) =>
        index >= 0 && index < count
            ? new(index, count)
            : throw new InvalidOptionException($"--shard K/N needs K from 0 to N - 1, not {index}/{count}");

    /// <summary>The task's place in its job array, which may start anywhere and have a step. Outside one, the whole.</summary>
    public static Shard FromSlurm(Func<string, string?> environment)
    {
        int? Number(string name) =>
            int.TryParse(environment("SLURM_ARRAY_TASK_" + name), CultureInfo.InvariantCulture, out var value)
                ? value
                : null;

        if (Number("ID") is not { } id)
        {
            return new(0, 1);
        }

        int first = Number("MIN") ?? 0,
            step = Math.Max(Number("STEP") ?? 1, 1),
            count = Number("COUNT") ?? 0,
            last = first + (count - 1) * step;
        return id >= first && id <= last && (id - first) % step == 0 && (Number("MAX") ?? last) == last
            ? new((id - first) / step, count)
            : throw new InvalidOptionException(
                "this Slurm job array is not an even range, so its tasks cannot find their parts; use --array=0-N, or give --shard K/N"
            );
    }

    public List<T> Select<T>(IEnumerable<T> sorted)
    {
        var (index, count) = this;
        return [.. sorted.Where((_, position) => position % count == index)];
    }
}
