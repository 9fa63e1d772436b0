# Solves one problem after another with Hypatia, for hypatia.py.

include("julia.jl")

using Hypatia: Cones, Models, Solvers

function matrix_entropy(dim, use_dual)
    order = Cones.svec_side(dim - 2)
    return Cones.EpiPerSepSpectral{Cones.MatrixCSqr{T, T}, T}(Cones.NegEntropySSF(), order; use_dual)
end

# By the names in hypatia.py, from a cone's number of rows, its weights, and whether its dual is meant.
const CONES = Dict(
    "Nonnegative" => (dim, weights, _) -> Cones.Nonnegative{T}(dim),
    "EpiNormEucl" => (dim, weights, _) -> Cones.EpiNormEucl{T}(dim),
    "PosSemidefTri" => (dim, weights, _) -> Cones.PosSemidefTri{T, T}(dim),
    "EpiNormInf" => (dim, weights, use_dual) -> Cones.EpiNormInf{T, T}(dim; use_dual),
    "GeneralizedPower" =>
        (dim, weights, use_dual) -> Cones.GeneralizedPower{T}(weights, dim - length(weights); use_dual),
    "HypoPowerMean" => (dim, weights, use_dual) -> Cones.HypoPowerMean{T}(weights; use_dual),
    "HypoPerLog" => (dim, weights, use_dual) -> Cones.HypoPerLog{T}(dim; use_dual),
    "EpiRelEntropy" => (dim, weights, use_dual) -> Cones.EpiRelEntropy{T}(dim; use_dual),
    "HypoPerLogdetTri" => (dim, weights, use_dual) -> Cones.HypoPerLogdetTri{T, T}(dim; use_dual),
    "NegEntropy" => (dim, weights, use_dual) -> matrix_entropy(dim, use_dual),
    "EpiTrRelEntropyTri" => (dim, weights, use_dual) -> Cones.EpiTrRelEntropyTri{T, T}(dim; use_dual),
)
cone_named(name, dim, weights) = CONES[last(split(name))](dim, weights, startswith(name, "dual "))
const OPTIONS = Base.kwarg_decl(first(methods(Solvers.Solver{T})))

# All that is timed: min c'x subject to Ax = b, and h - Gx in the cones.
function set_up_and_solve(c, A, b, G, h, shapes, options)
    cones = Cones.Cone{T}[cone_named(shape...) for shape in shapes]
    syssolver = getproperty(Solvers, Symbol(options[:syssolver]))
    solver = Solvers.Solver{T}(; options..., syssolver = syssolver{T}())
    Solvers.load(solver, Models.Model{T}(c, A, b, G, h, cones))
    Solvers.solve(solver)
    return solver
end

function reply_to(request)
    options = options!(request, OPTIONS)
    c = numbers!(request)
    b = numbers!(request)
    h = numbers!(request)
    A = matrix!(request, length(b), length(c))
    G = matrix!(request, length(h), length(c))
    shapes = cones!(request)
    solver, seconds = without_compiling(options[:time_limit]) do
        set_up_and_solve(c, A, b, G, h, shapes, options)
    end
    return Any[
        string(Solvers.get_status(solver)),
        T[seconds, Solvers.get_num_iters(solver)],
        Solvers.get_x(solver),
        Solvers.get_y(solver),
        Solvers.get_s(solver),
        Solvers.get_z(solver),
    ]
end

serve(reply_to)
