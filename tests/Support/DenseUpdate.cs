namespace Apnp.Tests.Support;

/// <summary>
/// argmin ‖M (A x − y)‖² + α ‖C x − v‖² by Cholesky on the normal equations. The mask M drops unseen samples.
/// </summary>
internal sealed class DenseUpdate
{
    private readonly double[][] data;
    private readonly double[][] prior;
    private readonly Grid back;

    public DenseUpdate(Grid y, Grid psf, int scale, int channels, Func<int, int, bool>? isSeen = null)
    {
        Grid Masked(Grid g) => new(g.Width, g.Height, (i, j) => isSeen?.Invoke(i, j) == false ? 0 : g[i, j]);

        back = Reference.AdjointA(Masked(y), psf, scale);
        var units = Enumerable
            .Range(0, back.Values.Length)
            .Select(unit => new Grid(back.Width, back.Height, (i, j) => i * back.Width + j == unit ? 1 : 0))
            .ToList();
        data = [.. units.Select(unit => Reference.AdjointA(Masked(Reference.A(unit, psf, scale)), psf, scale).Values)];
        prior = [.. units.Select(unit => Reference.AdjointC(Reference.C(unit, channels)).Values)];
    }

    public Grid Solve(Grid[] v, double alpha)
    {
        var x = (back + alpha * Reference.AdjointC(v)).Values;
        var lower = new double[x.Length][];
        for (var i = 0; i < x.Length; i++)
        {
            lower[i] = new double[i + 1];
            for (var j = 0; j <= i; j++)
            {
                var sum = data[i][j] + alpha * prior[i][j];
                for (var k = 0; k < j; k++)
                {
                    sum -= lower[i][k] * lower[j][k];
                }

                lower[i][j] = i == j ? Math.Sqrt(sum) : sum / lower[j][j];
            }

            x[i] = (x[i] - Enumerable.Range(0, i).Sum(k => lower[i][k] * x[k])) / lower[i][i];
        }

        for (var i = x.Length - 1; i >= 0; i--)
        {
            x[i] = (x[i] - Enumerable.Range(i + 1, x.Length - i - 1).Sum(k => lower[k][i] * x[k])) / lower[i][i];
        }

        return new(back.Width, back.Height, x);
    }
}
